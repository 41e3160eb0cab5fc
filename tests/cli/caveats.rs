//! What is known of a number reaches the tables, plots and claims that are made of it.
