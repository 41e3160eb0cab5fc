//! Everyday use: at the terminal, in CI, on a cluster and in a paper.

mod tex;
