"""Read what a QuickFIX initiator leaves behind: its settings file and its FileStore."""
