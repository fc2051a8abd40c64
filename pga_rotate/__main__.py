import sys

from .batch import main

if __name__ == "__main__":
    sys.exit(main())
