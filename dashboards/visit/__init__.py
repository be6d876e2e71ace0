"""One visitor: the conversation with a browser, and what it has asked for."""
