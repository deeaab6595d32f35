from ocean_pop.cli import main

main()
