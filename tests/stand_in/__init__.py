"""A stand-in for the agencies' web services, on loopback. It answers as their clients and recorded replies show."""
