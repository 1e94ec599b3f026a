from ferrokin_lab.cli.main import main

main()
