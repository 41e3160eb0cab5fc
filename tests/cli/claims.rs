//! Claims and plots.
