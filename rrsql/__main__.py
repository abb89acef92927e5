from rrsql.cli import main

main()
