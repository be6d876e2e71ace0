from fleagas.cli import main

main()
