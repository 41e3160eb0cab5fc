use super::*;
use crate::experiment::{Query, Relation, Selector, Where};
use crate::report::tables::values::certainty::floor_word;
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

#[test]
fn verdict_follows_the_interval() {
    let mut tables = Tables::new();
    tables[TableName::Points]
        .add_row()
        .rate(col::FER, Estimate { value: 0.10, low: 0.08, high: 0.12 });
    let verdict = |published, tolerance, relation, complete| {
        let of =
            Query { value: Some("fer".into()), table: Some(TableName::Points), ..Query::default() };
        let published = Some(published);
        let claim = Claim { of, published, tolerance, relation, factor: 1.0, ..Claim::default() };
        judge([&claim].into_iter(), &tables, complete)
            .iter()
            .next()
            .unwrap()
            .text(col::VERDICT)
            .unwrap()
            .to_owned()
    };
    assert_eq!(verdict(0.1, 0.03, Relation::About, true), "reproduced");
    assert_eq!(verdict(0.1, 0.01, Relation::About, true), "inconclusive");
    assert_eq!(verdict(0.2, 0.05, Relation::About, true), "differs");
    assert_eq!(verdict(0.2, 0.0, Relation::AtMost, true), "reproduced");
    assert_eq!(verdict(0.2, 0.0, Relation::AtLeast, true), "differs");
    assert_eq!(verdict(0.1, 0.03, Relation::About, false), "inconclusive");
}

fn uniform(rng: &mut ChaCha8Rng, from: f64, to: f64) -> f64 {
    from + (to - from) * f64::from(rng.next_u32()) / 2f64.powi(32)
}

fn pick<T: Copy>(rng: &mut ChaCha8Rng, choices: &[T]) -> T {
    choices[rng.next_u32() as usize % choices.len()]
}

/// The same quantities twice: as they truly are, and as a run might report them.
struct World {
    truth: Tables,
    seen: Tables,
}

impl World {
    fn random(rng: &mut ChaCha8Rng) -> Self {
        let mut world = Self { truth: Tables::new(), seen: Tables::new() };
        for code in ["a", "b"] {
            world.add_curve(rng, code);
            world.add_thresholds(rng, code);
        }
        world
    }

    fn add_curve(&mut self, rng: &mut ChaCha8Rng, code: &str) {
        let mut fer = 1.0;
        // The truth goes on where the run has ended.
        for snr in 0..20 {
            let mut row = self.truth[TableName::Points].add_row();
            row.set(col::CODE, code)
                .set(col::EBN0_DB, f64::from(snr))
                .rate(col::FER, Estimate::exact(fer));
            if (1..=5).contains(&snr) {
                let around = |value| Estimate { value, low: value / 1.1, high: value * 1.1 };
                let mut row = self.seen[TableName::Points].add_row();
                row.set(col::CODE, code).set(col::EBN0_DB, f64::from(snr));
                match pick(rng, &["interval", "interval", "no errors", "floor"]) {
                    "interval" => row.rate(col::FER, around(fer)),
                    "no errors" => {
                        let high = fer * uniform(rng, 1.0, 3.0);
                        row.rate(col::FER, Estimate { value: 0.0, low: 0.0, high })
                    }
                    _ => row
                        .rate(col::FER, around(fer / 10f64.powf(uniform(rng, 0.0, 2.0))))
                        .set(col::FLOOR, floor_word(true)),
                };
            }
            fer /= uniform(rng, 4.0, 30.0);
        }
    }

    fn add_thresholds(&mut self, rng: &mut ChaCha8Rng, code: &str) {
        for target in [1e-3, 1e-6] {
            let snr = uniform(rng, -4.0, 4.0);
            let gap = uniform(rng, 0.0, 3.0);
            let around = |value| Estimate { value, low: value - 0.1, high: value + 0.1 };
            let mut row = self.truth[TableName::Thresholds].add_row();
            row.set(col::CODE, code)
                .set(col::TARGET, target)
                .estimate(col::EBN0_DB.measured(), Estimate::exact(snr));
            let mut row = self.seen[TableName::Thresholds].add_row();
            row.set(col::CODE, code).set(col::TARGET, target);
            match pick(rng, &["interval", "above", "below", "floor"]) {
                "interval" => row.estimate(col::EBN0_DB.measured(), around(snr)),
                "above" => {
                    row.estimate(col::EBN0_DB.measured(), Estimate { low: snr - gap, ..UNKNOWN })
                }
                "below" => {
                    row.estimate(col::EBN0_DB.measured(), Estimate { high: snr + gap, ..UNKNOWN })
                }
                _ => row
                    .estimate(col::EBN0_DB.measured(), around(snr - gap))
                    .set(col::FLOOR, floor_word(true)),
            };
        }
    }
}

fn random_claim(rng: &mut ChaCha8Rng) -> Claim {
    let mut of = Query { value: Some("fer".into()), ..Query::default() };
    match pick(rng, &["points", "crossing", "thresholds"]) {
        "points" => {
            let min = pick(rng, &[1.0, 2.0, 3.0]);
            let max = min + pick(rng, &[0.0, 2.0]);
            let between = Selector::Between { min: Some(min), max: Some(max) };
            of.filter = Where::from([("ebn0_db".into(), between)]);
        }
        "crossing" => of.reaches = Some(10f64.powf(uniform(rng, -7.0, -0.5))),
        _ => (of.table, of.value) = (Some(TableName::Thresholds), Some("ebn0_db".into())),
    }
    let of_code = |code: &str| {
        let mut query = of.clone();
        query.filter.insert("code".into(), Selector::Text(code.into()));
        query
    };
    let operation = pick(rng, &["none", "minus", "over"]);
    Claim {
        of: of_code("a"),
        minus: (operation == "minus").then(|| of_code("b")),
        over: (operation == "over").then(|| of_code("b")),
        aggregate: pick(rng, &[Aggregate::All, Aggregate::Mean, Aggregate::Min, Aggregate::Max]),
        relation: pick(rng, &[Relation::About, Relation::AtLeast, Relation::AtMost]),
        factor: pick(rng, &[1.0, 1.5, 10.0]),
        ..Claim::default()
    }
}

#[test]
fn no_verdict_on_bounds_and_flagged_values_contradicts_the_truth() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut decided_despite_a_caveat = BTreeMap::new();
    for _ in 0..300 {
        let world = World::random(&mut rng);
        for _ in 0..40 {
            let mut claim = random_claim(&mut rng);
            let exact = measure(&claim, &world.truth).unwrap().observations;
            let values: Vec<_> =
                aggregate(claim.aggregate, &exact).iter().map(|each| each.value).collect();
            claim.published =
                Some(pick(&mut rng, &values) * 10f64.powf(uniform(&mut rng, -1.0, 1.0)));
            let Band { from, to } = Band::of(&claim);
            let holds = values.iter().all(|value| (from..=to).contains(value));
            let judged = judge([&claim].into_iter(), &world.seen, true);
            let row = judged.iter().next().unwrap();
            let verdict = row.text(col::VERDICT).unwrap();
            let wrong = if holds { "differs" } else { "reproduced" };
            assert_ne!(verdict, wrong, "{claim:?} is truly {values:?}: {:?}", row.cells);
            if row.text(col::CAVEAT).is_some() {
                *decided_despite_a_caveat.entry(verdict.to_owned()).or_insert(0) += 1;
            }
        }
    }
    // To call everything inconclusive would pass too.
    let verdicts = ["reproduced", "inconclusive", "differs"];
    assert!(verdicts.iter().all(|&verdict| decided_despite_a_caveat[verdict] > 300));
}
