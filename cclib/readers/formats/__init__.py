"""From the bytes of a file to its table or its named arrays. Nothing here knows what they mean."""
