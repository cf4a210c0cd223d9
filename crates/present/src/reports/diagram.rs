//! A phase diagram.
