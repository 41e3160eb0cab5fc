//! SCAN, ensembles and dynamic SC-Flip.
