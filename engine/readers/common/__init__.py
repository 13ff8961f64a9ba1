"""What all readers share: their result, its checks, and header text."""
