//! Splitting, bounds and the ML lower bound.
