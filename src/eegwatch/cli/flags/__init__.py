"""The command-line flags that override a setting, in the groups that commands share."""
