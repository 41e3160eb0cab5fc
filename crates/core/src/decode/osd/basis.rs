//! The most reliable basis of a frame, and the generator matrix in systematic form on it.
//!
//! The matrix is held by columns, so that sorting them moves no bits. A step of the elimination then
//! adds one word to every later column that has the pivot's bit, which is a loop without branches.

/// A generator matrix of full rank, without its zero columns.
pub struct Generator {
    pub k: usize,
    /// The position of each column in the codeword.
    pub positions: Vec<u32>,
    /// Word w of column j, which holds rows 64 w and up, is at w `positions.len()` + j.
    pub columns: Vec<u64>,
}

pub struct Basis {
    generator: Generator,
    /// Each column's key for sorting, which ends with its index. The most reliable comes first, and
    /// of equals the earliest.
    order: Vec<u32>,
    /// The columns in that order, and which of them have the bit of the current pivot.
    columns: Vec<u64>,
    has_pivot: Vec<u64>,
    unused_rows: Vec<u64>,
    /// The row that each position of the basis leads.
    rows: Vec<usize>,
    /// The places in `order` of the other positions.
    others: Vec<usize>,
    by_row: Vec<u64>,
    /// The positions of the basis, the least reliable first.
    pub information: Vec<u32>,
    /// The other positions, the most reliable first.
    pub parity: Vec<u32>,
    /// What flipping each position of the basis does to the others. Word w of the one at index i is
    /// at w k + i.
    pub effects: Vec<u64>,
}

impl Basis {
    /// The most columns. An index shares 32 bits with a magnitude.
    pub const MAX_LENGTH: usize = 1 << 16;

    pub fn new(generator: Generator) -> Self {
        let n = generator.positions.len();
        let k = generator.k;
        Self {
            order: vec![0; n],
            columns: vec![0; generator.columns.len()],
            has_pivot: vec![0; n],
            unused_rows: vec![0; k.div_ceil(64)],
            rows: Vec::with_capacity(k),
            others: Vec::with_capacity(n - k),
            by_row: vec![0; k.next_multiple_of(64)],
            information: Vec::with_capacity(k),
            parity: Vec::with_capacity(n - k),
            effects: vec![0; (n - k).div_ceil(64).max(1) * k],
            generator,
        }
    }

    pub fn find(&mut self, llrs: &[i16]) {
        self.sort(llrs);
        self.eliminate();
        self.transpose();
    }

    fn position(&self, place: usize) -> u32 {
        self.generator.positions[self.order[place] as u16 as usize]
    }

    fn sort(&mut self, llrs: &[i16]) {
        let Generator { positions, columns, .. } = &self.generator;
        for (index, (key, &at)) in self.order.iter_mut().zip(positions).enumerate() {
            *key = u32::from(!llrs[at as usize].unsigned_abs()) << 16 | index as u32;
        }
        self.order.sort_unstable();
        let n = positions.len();
        for (sorted, plane) in self.columns.chunks_exact_mut(n).zip(columns.chunks_exact(n)) {
            for (word, &key) in sorted.iter_mut().zip(&self.order) {
                *word = plane[key as u16 as usize];
            }
        }
    }

    fn eliminate(&mut self) {
        let n = self.order.len();
        self.unused_rows.fill(u64::MAX);
        self.rows.clear();
        self.others.clear();
        self.information.clear();
        self.parity.clear();
        for place in 0..n {
            let candidates = |word: usize| self.columns[word * n + place] & self.unused_rows[word];
            let Some(word) = (0..self.unused_rows.len()).find(|&word| candidates(word) != 0) else {
                self.others.push(place);
                self.parity.push(self.position(place));
                continue;
            };
            let bit = candidates(word).trailing_zeros();
            self.unused_rows[word] ^= 1 << bit;
            self.rows.push(64 * word + bit as usize);
            self.information.push(self.position(place));
            // Earlier columns have no bit in a row that was unused, so they stay as they are.
            self.columns[word * n + place] ^= 1 << bit;
            let all_if_set = |column: u64| (column >> bit & 1).wrapping_neg();
            if self.unused_rows.len() == 1 {
                let added = self.columns[place];
                self.columns[place + 1..]
                    .iter_mut()
                    .for_each(|later| *later ^= added & all_if_set(*later));
                continue;
            }
            let has_pivot = &mut self.has_pivot[place + 1..];
            for (has, &later) in has_pivot.iter_mut().zip(&self.columns[word * n + place + 1..]) {
                *has = all_if_set(later);
            }
            for plane in self.columns.chunks_exact_mut(n).filter(|plane| plane[place] != 0) {
                let added = plane[place];
                plane[place + 1..]
                    .iter_mut()
                    .zip(&*has_pivot)
                    .for_each(|(later, has)| *later ^= added & has);
            }
        }
        self.rows.reverse();
        self.information.reverse();
    }

    fn transpose(&mut self) {
        let planes = self.columns.chunks_exact(self.order.len());
        for (effects, places) in
            self.effects.chunks_exact_mut(self.rows.len()).zip(self.others.chunks(64))
        {
            for (block, plane) in self.by_row.as_chunks_mut().0.iter_mut().zip(planes.clone()) {
                block.iter_mut().zip(places).for_each(|(word, &place)| *word = plane[place]);
                block[places.len()..].fill(0);
                transpose_block(block);
            }
            effects
                .iter_mut()
                .zip(&self.rows)
                .for_each(|(effect, &row)| *effect = self.by_row[row]);
        }
    }
}

/// Bit j of word i changes places with bit i of word j.
fn transpose_block(block: &mut [u64; 64]) {
    #[inline(always)]
    fn exchange<const SPAN: usize>(block: &mut [u64; 64]) {
        let low_bits = u64::MAX / ((1 << SPAN) + 1);
        for pair in block.chunks_exact_mut(2 * SPAN) {
            let (first, second) = pair.split_at_mut(SPAN);
            for (a, b) in first.iter_mut().zip(second) {
                let differing = (*a >> SPAN ^ *b) & low_bits;
                *a ^= differing << SPAN;
                *b ^= differing;
            }
        }
    }
    exchange::<32>(block);
    exchange::<16>(block);
    exchange::<8>(block);
    exchange::<4>(block);
    exchange::<2>(block);
    exchange::<1>(block);
}
