from fixclient.cli import main

main()
