"""The pages' controls, each of which shows and edits a part of the workspace."""
