//! Brings a list to one entry for each position or index: unpacks strings of bits and hexadecimal
//! masks, and drops numbers that only count.

use super::list::{Entry, NumberList, WantedCode};

/// The digits of a word in base 2 or 16, and whether a prefix says that it is in this base.
fn digits(word: &str, radix: u32) -> Option<(Vec<u32>, bool)> {
    let word = word.to_lowercase();
    let after_prefix = word.strip_prefix(if radix == 2 { "0b" } else { "0x" });
    let written = after_prefix.map_or(word.as_str(), |rest| rest.trim_end_matches(['u', 'l']));
    let digits: Option<Vec<_>> =
        written.chars().filter(|&c| c != '_').map(|c| c.to_digit(radix)).collect();
    Some((digits.filter(|digits| !digits.is_empty())?, after_prefix.is_some()))
}

/// Whether a word is a mask for length `n`, or a good part of one, and not a word of a title.
pub fn is_packed(word: &str, n: usize) -> bool {
    let is_long = |length: usize| length >= 8 || length >= 4 && 4 * length == n;
    digits(word, 2).is_some()
        || digits(word, 16).is_some_and(|(digits, has_prefix)| has_prefix || is_long(digits.len()))
}

/// Each entry as its `width` last bits, the highest first.
fn bits(list: &NumberList, radix: u32, width: Option<usize>) -> Option<Vec<Entry>> {
    let mut entries = Vec::new();
    for Entry { text, place } in &list.entries {
        let of_digit = |digit: u32| (0..radix.ilog2()).rev().map(move |bit| digit >> bit & 1);
        let bits: Vec<_> = digits(text, radix)?.0.into_iter().flat_map(of_digit).collect();
        let width = width.unwrap_or(bits.len());
        let (beyond, kept) = bits.split_at(bits.len().saturating_sub(width));
        if beyond.contains(&1) {
            return None;
        }
        let padded = std::iter::repeat_n(&0, width - kept.len()).chain(kept);
        entries.extend(padded.map(|bit| Entry { text: bit.to_string(), place: *place }));
    }
    Some(entries)
}

fn unpack_mask(list: &mut NumberList, wanted: &WantedCode) {
    let n = wanted.shape.n;
    let count = list.entries.len();
    let all_prefixed = |radix| {
        list.entries.iter().all(|entry| digits(&entry.text, radix).is_some_and(|digits| digits.1))
    };
    // A number with a prefix may lack its leading zeros.
    let share = n.checked_div(count).filter(|&share| share >= 4 && share * count == n);
    let width = |radix| share.filter(|_| all_prefixed(radix));
    let binary = bits(list, 2, width(2));
    let hexadecimal = bits(list, 16, width(16)).filter(|bits| bits.len() == n);
    // Decimal indices are hexadecimal digits too, but of unequal lengths or with the wrong weight.
    let is_mask = |bits: &Vec<Entry>| {
        let ones = bits.iter().filter(|bit| bit.text == "1").count();
        let is_decimal = list.entries.iter().all(|entry| entry.text.parse::<u32>().is_ok());
        let is_even = list.entries.iter().all(|entry| Some(4 * entry.text.len()) == share);
        !is_decimal || is_even && (ones == wanted.count || ones + wanted.count == n)
    };
    let binary_length = binary.as_ref().map_or(0, Vec::len);
    if binary_length != n
        && let Some(bits) = hexadecimal.filter(is_mask)
    {
        let is_one_number = !all_prefixed(16) && share != Some(8);
        list.bits_in_a_number = share.filter(|_| !is_one_number).or(Some(n));
        list.entries = bits;
    } else if binary_length == n || binary_length >= 6 * count {
        list.entries = binary.unwrap_or_default();
    }
}

/// Whether these are 0, 1, 2, ... or 1, 2, 3, ...
fn only_count<'a>(entries: impl Iterator<Item = &'a Entry> + Clone) -> bool {
    (0..=1).any(|first| entries.clone().zip(first..).all(|(entry, at)| entry.index() == Some(at)))
}

/// The pairs of a table whose line breaks are lost, one block of columns after the other. The second
/// pair heads the second block, so its rank gives the number of rows.
fn blocks_in_turn<'a>(pairs: &[&'a [Entry]], rank: usize) -> Vec<&'a [Entry]> {
    let rows = || pairs[1][rank].index()?.checked_sub(pairs[0][rank].index()?);
    let Some(rows) = rows().filter(|&rows| rows > 1 && pairs.len().is_multiple_of(rows)) else {
        return Vec::new();
    };
    let blocks = pairs.len() / rows;
    (0..blocks).flat_map(|block| pairs[block..].iter().step_by(blocks).copied()).collect()
}

/// The values of a table of ranks and values. It may have several such pairs of columns side by
/// side, as the 5G standard's has, or be two rows.
fn values_beside_ranks(entries: &[Entry]) -> Option<Vec<Entry>> {
    if entries.len() < 6 || !entries.len().is_multiple_of(2) {
        return None;
    }
    let (upper, lower) = entries.split_at(entries.len() / 2);
    if only_count(upper.iter())
        && upper[upper.len() - 1].place != lower[0].place
        && upper[0].place == upper[1].place
    {
        return Some(lower.to_vec());
    }
    let by_row: Vec<_> = entries.chunks(2).collect();
    let lines = by_row.chunk_by(|a, b| a[0].place == b[0].place);
    let mut placed: Vec<_> = lines.flat_map(|line| line.iter().copied().enumerate()).collect();
    placed.sort_by_key(|&(column, _)| column);
    let by_column = placed.into_iter().map(|(_, pair)| pair).collect();
    // Scores may come sorted, each beside its position.
    let are_scores = entries.iter().any(|entry| entry.index().is_none());
    let mut by_position = if are_scores { by_row.clone() } else { Vec::new() };
    by_position.sort_by_cached_key(|pair| pair[0].index());
    let in_blocks = [0, 1].map(|rank| blocks_in_turn(&by_row, rank));
    let arrangements = [
        (&by_row, 0),
        (&by_column, 0),
        (&by_row, 1),
        (&by_column, 1),
        (&by_position, 0),
        (&in_blocks[0], 0),
        (&in_blocks[1], 1),
    ];
    let (pairs, rank) = arrangements.into_iter().find(|(pairs, rank)| {
        !pairs.is_empty() && only_count(pairs.iter().map(|pair| &pair[*rank]))
    })?;
    Some(pairs.iter().map(|pair| pair[1 - rank].clone()).collect())
}

/// pandas heads an index and a column without a name by `,0`.
fn without_numbered_header(entries: &[Entry]) -> &[Entry] {
    match entries {
        [header, rank, value, ..]
            if header.text == "0" && header.place != rank.place && rank.place == value.place =>
        {
            &entries[1..]
        }
        _ => entries,
    }
}

pub fn unpack(list: &mut NumberList, wanted: &WantedCode) {
    if list.entries.is_empty() || list.could_be_positions(wanted) {
        return;
    }
    // A first line may announce the length of the list.
    if let [length, first, second, ..] = &list.entries[..]
        && length.index() == Some(list.entries.len() - 1)
        && length.place != first.place
        && (first.place == second.place || length.index() == Some(wanted.shape.n))
        && wanted.fits(list.entries.len() - 1)
        && !wanted.fits(list.entries.len())
    {
        list.entries.remove(0);
    } else if let Some(values) = values_beside_ranks(without_numbered_header(&list.entries)) {
        (list.entries, list.was_numbered) = (values, true);
    } else {
        unpack_mask(list, wanted);
    }
}
