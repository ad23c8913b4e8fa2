rules:
  unpinned-uses:
    config:
      policies:
        # GitHub's own actions may be named by tag.
        "actions/*": ref-pin
        "*": hash-pin
