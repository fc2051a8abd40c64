"""The sidebar's panels, the menu entries, and the rows that they share with redo panels."""
