from upframe._cli import main

main()
