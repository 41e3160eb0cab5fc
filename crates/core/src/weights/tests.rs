use super::*;
use crate::code::construct::{Construction, extended_bch_sums};
use crate::code::{Crc, Precoder, Shape, bit_reverse};
use crate::testing::{any_code, any_precoded_code, cases, nr, published};
use proptest::prelude::*;

fn lines(code: &Code, max_weight: Option<usize>, budget: u64) -> Vec<Line> {
    enumerate(code, Request { max_weight, budget: Budget(budget), list: 64 }, Simd::best()).unwrap()
}

fn exact(code: &Code, max_weight: Option<usize>) -> Vec<(usize, u64)> {
    let lines = lines(code, max_weight, 20_000_000_000);
    assert!(lines.iter().all(|line| line.exact));
    lines.iter().map(|line| (line.weight, line.count)).collect()
}

fn brute_force(code: &Code) -> Vec<(usize, u64)> {
    let mut counts = BTreeMap::new();
    for number in 1..1usize << code.k() {
        let word =
            code.encode(&(0..code.k()).map(|bit| number >> bit & 1 == 1).collect::<Vec<_>>());
        let weight =
            (0..code.n()).filter(|at| word[*at] && !code.shape.punctured.contains(at)).count();
        *counts.entry(weight).or_insert(0) += 1;
    }
    counts.into_iter().collect()
}

proptest! {
    #![proptest_config(cases(200))]

    #[test]
    fn matches_brute_force(code in any_precoded_code(6), punctured in prop::collection::btree_set(0..64usize, 0..6), budget in 0..40_000u64) {
        let crc = code.shape.crc.filter(|crc| crc.bits <= 6);
        let dropped = code.information().len().saturating_sub(11);
        let punctured = punctured.into_iter().filter(|&at| at < code.n() - 1).collect();
        let code = Code::new(Shape { punctured, crc, ..code.shape.clone() }, code.information()[dropped..].to_vec());
        let all = brute_force(&code);
        prop_assert_eq!(&exact(&code, Some(code.n())), &all);
        prop_assert_eq!(&exact(&code, None), &all[..1]);
        for line in lines(&code, Some(code.n()), budget) {
            let truth = all.iter().find(|known| known.0 == line.weight).map_or(0, |known| known.1);
            prop_assert!(line.count == truth || line.count < truth && !line.exact);
        }
    }

    #[test]
    fn both_methods_agree_on_the_minimum_weight(code in any_code(8), frozen in prop::collection::vec(0..256usize, 0..12)) {
        let kept = code.information().iter().copied().filter(|at| !frozen.contains(at) || at + 1 == code.n());
        let code = Code::new(Shape::plain(code.n()), kept.chain([code.n() - 1]).collect::<std::collections::BTreeSet<_>>());
        let (weight, count) = exact(&code, None)[0];
        let mut found = Spectrum::new();
        count_up_to(&code, weight, &mut Budget(u64::MAX), &mut found).unwrap();
        prop_assert_eq!(found, Spectrum::from([(weight, count.into())]));
    }
}

#[test]
fn gives_the_published_minimum_weight_counts() {
    for (n, k, line) in [(128, 64, (8, 304)), (512, 128, (32, 10544)), (1024, 512, (16, 36032))] {
        assert_eq!(exact(&nr(n, k, None), None), [line]);
    }
    for (name, line) in
        [("tal-vardy", (16, 11648)), ("scl-tailored", (16, 1)), ("bp-tailored", (8, 20))]
    {
        let code =
            Code::new(Shape::plain(2048), published(&format!("genalg/published/{name}.txt")));
        assert_eq!(exact(&code, None), [line]);
    }
}

/// The second and third codes are M. Rowshan's examples; the last is Deka and Sharma's Table III.
#[test]
fn gives_the_published_spectra() {
    assert_eq!(
        exact(&nr(64, 32, None), Some(16)),
        [(8, 664), (12, 14208), (14, 16384), (16, 345_692)]
    );
    let set = [23].into_iter().chain(26..=31).chain(37..=39).chain(41..=47).chain(49..=63);
    assert_eq!(
        exact(&Code::new(Shape::plain(64), set), Some(14)),
        [(8, 920), (12, 25472), (14, 32768)]
    );
    let shape = Shape { crc: Some(Crc { bits: 5, poly: 9 }), ..Shape::plain(32) };
    let code = Code::new(shape, [7].into_iter().chain(11..=15).chain(17..=31));
    assert_eq!(exact(&code, Some(10)), [(6, 14), (8, 349), (10, 1938)]);
    assert_eq!(
        exact(&nr(64, 20, Some(Crc { bits: 6, poly: 0x21 })), Some(16)),
        [(12, 4), (16, 183)]
    );
    let listed =
        [1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23, 27, 29, 33, 37, 39, 41, 45, 51, 53, 55, 59, 61];
    let shape =
        Shape { punctured: listed.map(|p| bit_reverse(p - 1, 64)).into(), ..Shape::plain(64) };
    let code = Code::new(shape, [23, 27, 29, 30, 31, 35, 37, 38, 39].into_iter().chain(41..64));
    assert_eq!(exact(&code, Some(4)), [(2, 10), (3, 20), (4, 810)]);
}

/// MacWilliams and Sloane, chapter 13: RM(5, 11) has 2^5 times the Gaussian binomial [11, 6].
#[test]
fn counts_more_words_than_could_be_listed() {
    let subspaces = (0..6).fold(1u64, |count, i| count * ((1 << (11 - i)) - 1) / ((2 << i) - 1));
    let code = Construction::ReedMuller.build(&Shape::plain(2048), 1024).unwrap();
    assert_eq!(exact(&code, None), [(64, 32 * subspaces)]);
}

#[test]
fn without_a_budget_the_list_method_gives_a_lower_bound() {
    assert_eq!(
        lines(&nr(128, 64, None), None, 0)
            .iter()
            .map(|line| (line.weight, line.count > 20, line.exact))
            .collect::<Vec<_>>(),
        [(8, true, false)]
    );
}

/// Peterson and Weldon list the spectra of the short BCH codes.
#[test]
fn extended_bch_codes_have_their_known_dimensions_and_weights() {
    for (n, k, line) in
        [(16, 7, (6, 48)), (32, 21, (6, 992)), (32, 16, (8, 620)), (64, 36, (12, 30_240))]
    {
        let sums = extended_bch_sums(n, line.0);
        let information: Vec<_> = (0..n).filter(|at| !sums.contains_key(at)).collect();
        let code =
            Code::new(Shape { precoder: Precoder::Sums(sums), ..Shape::plain(n) }, information);
        assert_eq!((code.k(), exact(&code, None)), (k, vec![line]));
    }
}
