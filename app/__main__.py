from greenroute.cli import main

main()
