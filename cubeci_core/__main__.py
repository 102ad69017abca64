from cubeci_core.cli import main

main()
