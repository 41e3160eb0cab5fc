//! The kinds of node in the decoding tree.

/// A node by its leaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NodeKind {
    /// All frozen.
    Rate0,
    /// None frozen.
    Rate1,
    Mixed,
}

impl NodeKind {
    /// A node of whole words of the information set.
    #[inline]
    pub fn of(words: &[u16]) -> Self {
        match words[0] {
            0 if words.iter().all(|&word| word == 0) => Self::Rate0,
            u16::MAX if words.iter().all(|&word| word == u16::MAX) => Self::Rate1,
            _ => Self::Mixed,
        }
    }

    /// The node of `len` leaves that starts at position `first`.
    pub fn at(information: &[u16], first: usize, len: usize) -> Self {
        if len >= 16 {
            return Self::of(&information[first / 16..][..len / 16]);
        }
        match information[first / 16] >> (first % 16) & ones(len) {
            0 => Self::Rate0,
            leaves if leaves == ones(len) => Self::Rate1,
            _ => Self::Mixed,
        }
    }
}

/// Whether a set of positions has a member among the `len` leaves from `first` on.
#[inline]
pub fn any_within(set: &[u16], first: usize, len: usize) -> bool {
    match len {
        ..16 => set[first / 16] >> (first % 16) & ones(len) != 0,
        _ => set[first / 16..][..len / 16].iter().any(|&word| word != 0),
    }
}

/// A word with its lowest `len` bits set.
#[inline(always)]
pub const fn ones(len: usize) -> u16 {
    ((1u32 << len) - 1) as u16
}

/// The size of a node within one word, as a type, so that its loops unroll.
pub trait Size {
    const LEN: usize;
    type Half: Size;
}

pub struct Leaves<const LEN: usize>;

macro_rules! sizes {
    ($($len:literal $half:literal),*) => {$(
        impl Size for Leaves<$len> {
            const LEN: usize = $len;
            type Half = Leaves<$half>;
        }
    )*};
}

sizes!(16 8, 8 4, 4 2, 2 1, 1 1);
