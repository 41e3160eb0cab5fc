//! The 5G NR chain and QAM.
