//! Simulates a decoder that is defined here, min-sum SC, beside the built-in one on the same frames.

use polarlab::{CustomDecoder, Decision, Decoder, Error, Frame, MotherCode, PolarCode, Simulation};

struct MinSumSc;

impl CustomDecoder for MinSumSc {
    fn decode(&self, code: &MotherCode, frame: &Frame) -> Decision {
        Decision::codeword(decode_node(code, frame.llrs, &mut Vec::new()))
    }
}

/// Appends a node's decisions to `u`, and returns its partial sums.
fn decode_node(code: &MotherCode, llrs: &[f32], u: &mut Vec<bool>) -> Vec<bool> {
    if let [llr] = llrs {
        let position = u.len();
        let bit = if code.is_frozen(position) {
            code.constraint(position).iter().fold(false, |sum, &earlier| sum ^ u[earlier])
        } else {
            *llr < 0.0
        };
        u.push(bit);
        return vec![bit];
    }
    let (upper, lower) = llrs.split_at(llrs.len() / 2);
    let pairs = || upper.iter().zip(lower);
    let f: Vec<_> = pairs().map(|(a, b)| a.abs().min(b.abs()).copysign(a * b)).collect();
    let left = decode_node(code, &f, u);
    let g: Vec<_> =
        pairs().zip(&left).map(|((a, b), &one)| if one { b - a } else { b + a }).collect();
    let right = decode_node(code, &g, u);
    left.iter().zip(&right).map(|(a, b)| a ^ b).chain(right.iter().copied()).collect()
}

fn main() -> Result<(), Error> {
    let code = PolarCode::builder(128, 64).nr()?;
    let levels = [1.0, 2.0, 3.0];
    let own = Simulation::new(&code, &Decoder::custom(MinSumSc)?).ebn0_db(&levels)?;
    let built_in = Simulation::new(&code, &Decoder::sc()).ebn0_db(&levels)?;
    for (own, built_in) in own.iter().zip(&built_in) {
        println!(
            "{} dB: FER {:.4} from {:.4} to {:.4}, and {:.4} built in",
            own.level, own.fer.value, own.fer.low, own.fer.high, built_in.fer.value
        );
        assert!((own.fer.low..own.fer.high).contains(&built_in.fer.value));
    }
    Ok(())
}
