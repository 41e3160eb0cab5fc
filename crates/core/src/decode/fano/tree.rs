//! The SC tree of one frame, kept whole so that a search can step back for nothing.
//!
//! Each level has a place for the LLRs of every node, and for the partial sums of every left child.
//! Reaching leaf i writes only the nodes that start at i, so all that leaves before i need stays
//! as it was:
//!
//! ```text
//! level 3   [ channel                       ]     reaching leaf 4 takes one g at level 2,
//! level 2   [ f             ][ g <-         ]     with the sums of leaves 0 to 3,
//! level 1   [ f    ][ g     ][ f <- ][      ]     and then one f at each level below
//! level 0   [f ][g ][f ][g  ][f<][  ][  ][  ]
//! ```

/// ln(1 + e^-|L|) for each magnitude, in the unit of the LLRs. It ends with its first zero.
pub struct Correction(Vec<i16>);

impl Correction {
    /// An LLR of one is `steps`.
    pub fn new(steps: f64) -> Self {
        let at = |magnitude: u32| libm::log1p(libm::exp(-f64::from(magnitude) / steps));
        let rounded = (0..).map(|magnitude| libm::rint(steps * at(magnitude)) as i16);
        Self(rounded.take_while(|&value| value > 0).chain([0]).collect())
    }

    #[inline(always)]
    pub fn of(&self, llr: i32) -> i16 {
        self.0[(llr.unsigned_abs() as usize).min(self.0.len() - 1)]
    }
}

pub struct Tree {
    n: usize,
    /// Level l starts at l n in both. A partial sum is 0 or -1.
    llrs: Vec<i16>,
    sums: Vec<i16>,
}

impl Tree {
    pub fn new(n: usize) -> Self {
        let levels = n.ilog2() as usize + 1;
        Self { n, llrs: vec![0; levels * n], sums: vec![0; levels * n] }
    }

    /// Takes a frame, and returns the LLR of its first bit. The rule is min-sum without `exact`.
    pub fn start(&mut self, channel: &[i16], exact: Option<&Correction>) -> i16 {
        let top = self.n.ilog2() as usize;
        self.llrs[top * self.n..].copy_from_slice(channel);
        (0..top).rev().for_each(|level| self.f(level, 0, exact));
        self.llrs[0]
    }

    /// The LLR of leaf `at`, given the bit at the leaf before it, which was the last one reached or
    /// lies on the way to it.
    #[inline(always)]
    pub fn reach(&mut self, at: usize, previous: bool, exact: Option<&Correction>) -> i16 {
        // Most steps stay in the lowest levels, whose loops unroll when the level is a constant.
        match at.trailing_zeros() as usize {
            0 => self.g(0, at, previous),
            1 => self.descend(1, at, previous, exact),
            2 => self.descend(2, at, previous, exact),
            3 => self.descend(3, at, previous, exact),
            level => {
                self.g(level, at, previous);
                (3..level).rev().for_each(|level| self.f(level, at, exact));
                self.f(2, at, exact);
                self.f(1, at, exact);
                self.f(0, at, exact);
            }
        }
        self.llrs[at]
    }

    #[inline(always)]
    fn descend(&mut self, level: usize, at: usize, previous: bool, exact: Option<&Correction>) {
        self.g(level, at, previous);
        for below in (0..level).rev() {
            self.f(below, at, exact);
        }
    }

    /// The LLRs of the left child of this level that starts at `at`.
    #[inline(always)]
    fn f(&mut self, level: usize, at: usize, exact: Option<&Correction>) {
        let len = 1 << level;
        let (child, parent) = self.llrs[level * self.n + at..].split_at_mut(self.n);
        let (upper, lower) = parent[..2 * len].split_at(len);
        let inputs = child[..len].iter_mut().zip(upper.iter().zip(lower));
        let min_sum = |a: i16, b: i16| a.min(b).max(0i16.saturating_sub(a.max(b)));
        match exact {
            None => inputs.for_each(|(out, (&a, &b))| *out = min_sum(a, b)),
            Some(correction) => inputs.for_each(|(out, (&a, &b))| {
                let of_sum = correction.of(i32::from(a) + i32::from(b));
                let of_difference = correction.of(i32::from(a) - i32::from(b));
                *out = min_sum(a, b).saturating_add(of_sum - of_difference);
            }),
        }
    }

    /// The LLRs of the right child that starts at `at`, after the partial sums of its sibling.
    #[inline(always)]
    fn g(&mut self, level: usize, at: usize, previous: bool) {
        let len = 1 << level;
        let (below, own) = self.sums.split_at_mut(level * self.n);
        let sums = &mut own[at - len..at];
        sums[len - 1] = -i16::from(previous);
        for step in 0..level {
            let half = 1 << step;
            let left = &below[step * self.n + at - 2 * half..][..half];
            let (upper, lower) = sums[len - 2 * half..].split_at_mut(half);
            for (out, (a, b)) in upper.iter_mut().zip(left.iter().zip(&lower[..half])) {
                *out = a ^ b;
            }
        }
        let (child, parent) = self.llrs[level * self.n + at..].split_at_mut(self.n - len);
        let (upper, lower) = parent[..2 * len].split_at(len);
        for ((out, &sum), (&a, &b)) in
            child[..len].iter_mut().zip(&*sums).zip(upper.iter().zip(lower))
        {
            *out = b.saturating_add((a ^ sum).saturating_sub(sum));
        }
    }
}
