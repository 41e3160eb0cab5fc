//! PAC codes and other dynamic frozen bits.
