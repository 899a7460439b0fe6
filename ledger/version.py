"""The release number, stored with every close."""

VERSION = "1.0.0"
