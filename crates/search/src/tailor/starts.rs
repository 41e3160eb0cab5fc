//! The classical designs that `auto` adds to the start codes.

use crate::channel::Noise;
use crate::code::Code;
use crate::code::construct::{Construction, Design, Term};
use crate::halt::Halt;
use crate::units::Db;

/// Classical designs around the operating point, each also without its lowest-weight rows.
pub fn classical_starts(like: &Code, noise: Noise) -> Result<Vec<Code>, Halt> {
    let by_snr = [0.0, 0.5, 1.0, 2.0, -0.5, -1.0]
        .map(|gain| Construction::Gaussian(noise.improved(Db(gain)).design_by_level()));
    let by_beta = [1.13, 1.16, 1.19].map(|beta| Construction::Weight(Term::pw(beta)));
    let variants = |base: Construction| {
        [Construction::RmPolar { base: Box::new(base.clone()), min_weight: None }, base]
    };
    by_snr
        .into_iter()
        .chain(by_beta)
        .flat_map(variants)
        .map(|construction| construction.build(&like.shape, like.k()))
        .collect()
}

/// The design for SC. On the BEC and the BSC, the Gaussian approximation is only rough.
pub fn design_for_sc(like: &Code, noise: Noise) -> Result<Code, Halt> {
    let construction = match noise.design_by_level() {
        design @ Design::Bec(_) => Construction::Bhattacharyya(design),
        design @ Design::Bsc(_) => Construction::TalVardy { design, alphabet: 16 },
        design @ (Design::Awgn(_) | Design::Qam(_)) => Construction::Gaussian(design),
    };
    construction.build(&like.shape, like.k())
}
