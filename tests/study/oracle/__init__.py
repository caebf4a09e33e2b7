"""Every answer, from the definitions on the formulas page, by brute force. It imports nothing of wearout."""
