#!/usr/bin/env python
from newsreel.command_line import main

if __name__ == "__main__":
    main()
