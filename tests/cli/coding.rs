//! `encode` and `decode`.
