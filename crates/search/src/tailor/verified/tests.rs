use super::paired::ratio_of_costs;
use crate::rng::Rng;
use crate::simulate::{Failure, Metric};
use crate::testing::stream;

/// Two codes share 60% of the baseline's failures, and the other has 20% as many of its own.
#[test]
fn the_interval_of_a_paired_ratio_covers_the_truth_and_is_no_wider_than_it_must_be() {
    let mut rng = Rng::new(stream());
    for metric in [Metric::Fer, Metric::Ber] {
        let mut covered = 0;
        for _ in 0..1000 {
            let mut own = Vec::new();
            let mut baseline = Vec::new();
            for frame in 0..2000 {
                let failure = Failure { frame, bit_errors: 1 << rng.below(5), first_error: 0 };
                let kind = rng.below(100);
                baseline.extend((kind < 10).then_some(failure));
                own.extend((4..12).contains(&kind).then_some(failure));
            }
            let ratio = ratio_of_costs(&own, &baseline, metric).unwrap();
            covered += u32::from((ratio.low..ratio.high).contains(&0.8));
        }
        assert!((930..=975).contains(&covered), "{metric:?}: {covered}");
    }
}

#[test]
fn a_few_failures_show_no_gain() {
    let failures: Vec<_> =
        (0..12).map(|frame| Failure { frame, bit_errors: 1, first_error: 0 }).collect();
    let high =
        |count: usize| ratio_of_costs(&[], &failures[..count], Metric::Fer).map(|it| it.high);
    assert!(high(0).is_none() && high(5) > Some(1.0) && high(12) < Some(1.0));
}
