"""The compiled core of wearout: arrays in, arrays out. Private; use the `wearout` package."""
