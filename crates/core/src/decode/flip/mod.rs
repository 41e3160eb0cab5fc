//! Decoders that run SC again with some decisions inverted, and the oracle that bounds them.

pub mod dynamic;
mod flipper;
pub mod oracle;
#[cfg(test)]
pub mod reference;
pub mod single;
