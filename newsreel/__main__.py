from newsreel.command_line import main

main()
