//! Searches of revisions 3 and 4 on many problems, scored apart from the search.

use super::problems::{PROBLEMS, Problem};
use crate::calibration::is_chosen;
use crate::support::Lab;
use serde_json::Value;

/// No result may have more than this times the error rate of its best start.
const MOST_BEHIND: f64 = 1.1;

/// For each revision and each budget, the result's error rate over that of the best start.
fn ratios(problem: &Problem, revisions: &[u8], budgets: &[u64]) -> Vec<Vec<f64>> {
    let Problem { code, decoder, channel, axis, level, metric, .. } = problem;
    let link = format!("decoder = 'd', channel = 'ch', {axis} = {level}");
    let mut text = format!("decoder.d = {{ {decoder} }}\nchannel.ch = {{ {channel} }}\n");
    let starts: Vec<_> = (0..problem.starts.len()).map(|index| format!("start{index}")).collect();
    for (name, construction) in starts.iter().zip(problem.starts) {
        text += &format!("code.{name} = {{ {code}, construction = {construction} }}\n");
    }
    let mut names = starts.clone();
    for revision in revisions {
        for budget in budgets {
            names.push(format!("r{revision}_{budget}"));
            text += &format!(
                "optimizer.r{revision}_{budget} = {{ kind = 'auto', revision = {revision}, {link}, \
                 start = {starts:?}, metric = '{metric}', budget_frames = {budget} }}\n"
            );
        }
    }
    if problem.exact_point(1.0).is_none() {
        let how = match problem.allows_splitting() {
            true => "method = 'splitting', stop = { precision = 0.07, max_frames = 10_000_000 }",
            false => "stop = { frame_errors = 800, max_frames = 10_000_000 }",
        };
        text += &format!("simulate = [{{ code = {names:?}, {link}, {how} }}]\n");
    }
    let lab = Lab::new(&text);
    lab.ok("run x.toml");
    let tables = lab.tables("results/x");
    let rates: Vec<_> = names.iter().map(|name| error_rate(problem, name, &tables)).collect();
    let (of_starts, of_results) = rates.split_at(starts.len());
    let best_start = of_starts.iter().copied().fold(f64::INFINITY, f64::min);
    let over_start = |rates: &[f64]| rates.iter().map(|rate| rate / best_start).collect();
    of_results.chunks(budgets.len()).map(over_start).collect()
}

/// Under SC this is the sum of the bit channels' exact error rates.
fn error_rate(problem: &Problem, name: &str, tables: &Value) -> f64 {
    let row = |table: &str| {
        tables[table].as_array().unwrap().iter().find(|row| row["code"] == name).unwrap()
    };
    let code = row("codes");
    let n = code["n"].as_u64().unwrap();
    let Some(point) = problem.exact_point(code["k"].as_f64().unwrap() / n as f64) else {
        return row("points")[problem.metric].as_f64().unwrap();
    };
    let information = code["information"].as_array().unwrap();
    point.sc(&(0..n).map(|at| information.contains(&at.into())).collect::<Vec<_>>()).high
}

fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}

#[test]
fn small_budgets_never_end_behind_the_start() {
    let quick =
        |problem: &&Problem| problem.exact_point(1.0).is_some() || problem.name == "list-common";
    for problem in PROBLEMS.iter().filter(quick) {
        let ratios = ratios(problem, &[4], &[100_000, 300_000]).remove(0);
        assert!(ratios.iter().all(|&ratio| ratio <= MOST_BEHIND), "{}: {ratios:?}", problem.name);
    }
}

#[test]
#[ignore = "takes minutes: `just searches`"]
fn a_hundred_searches_never_end_behind_and_gain_what_revision_3_does() {
    let budgets = [100_000, 300_000, 1_000_000, 3_000_000, 10_000_000];
    let mut behind = Vec::new();
    let mut where_it_gains = [Vec::new(), Vec::new()];
    println!("The error rate over the best start's, for budgets of {budgets:?}:");
    for problem in PROBLEMS.iter().filter(|problem| is_chosen(problem.name)) {
        let both = ratios(problem, &[3, 4], &budgets);
        println!("{:16} revision 3 {:.2?}, revision 4 {:.2?}", problem.name, both[0], both[1]);
        behind.extend(both[1].iter().filter(|&&ratio| ratio > MOST_BEHIND).map(|_| problem.name));
        if geometric_mean(&both[0]) < 0.9 {
            where_it_gains.iter_mut().zip(both).for_each(|(all, ratios)| all.extend(ratios));
        }
    }
    assert_eq!(behind, [""; 0]);
    if !where_it_gains[0].is_empty() {
        let [third, fourth] = where_it_gains.map(|ratios| geometric_mean(&ratios));
        println!(
            "Where revision 3 gains, its geometric mean is {third:.3}, and revision 4's {fourth:.3}."
        );
        assert!(fourth <= MOST_BEHIND * third);
    }
}
