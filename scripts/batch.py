"""The command line from a checkout: blender --background --python scripts/batch.py -- ARGS"""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).resolve().parent.parent))
    from pga_rotate.batch import main_in_blender

    if "--" in sys.argv:
        arguments = sys.argv[sys.argv.index("--") + 1 :]
    else:  # Blender's own arguments are not ours, but plain Python's are
        arguments = [] if "bpy" in sys.modules else sys.argv[1:]
    sys.exit(main_in_blender(arguments))
