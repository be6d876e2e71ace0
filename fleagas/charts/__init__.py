"""Every plot, described once as plain data. HoloViews draws a description, and so does the live page."""
