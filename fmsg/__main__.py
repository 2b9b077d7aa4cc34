from fmsg.cli import main

main()
