"""What folds and joints share: their values, keys and actions, and how a rig is mounted."""
