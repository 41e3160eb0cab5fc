//! Picking one code or decoder of an experiment by a name from outside the file.

use super::fault::{BadInput, Fault, Key};
use super::{CodeRef, Experiment, LateCandidates};

fn plain(fault: Fault) -> BadInput {
    BadInput(format!("{}\n  help: {}", fault.message, fault.fix))
}

fn only<T: Copy>(what: &str, found: &[T], name: impl Fn(T) -> String) -> Result<T, BadInput> {
    let names: Vec<_> = found.iter().take(24).map(|&each| format!("`{}`", name(each))).collect();
    let (message, fix) = match found {
        [only] => return Ok(*only),
        [] => (format!("the file has no {what}"), format!("add a [{what}.NAME] table")),
        _ => (
            format!("{} {what}s could be meant", found.len()),
            format!("name one of {}", names.join(", ")),
        ),
    };
    Err(plain(Key::default().fault(message, fix)))
}

impl Experiment {
    /// The code or optimizer of this name. Without a name, the only one.
    pub fn choose_code(&self, wanted: Option<&str>) -> Result<CodeRef, BadInput> {
        let found = match wanted {
            Some(name) => self.find_codes(&[name.to_owned()], &Key::default()).map_err(plain)?,
            None => {
                let searched = (0..self.optimizers.len()).map(CodeRef::Found);
                (0..self.codes.len()).map(CodeRef::Built).chain(searched).collect()
            }
        };
        let code = only("code", &found, |code| self.code_name(code).to_string())?;
        self.require_fixed(code).map(|()| code)
    }

    /// The decoder of this name. Without a name, the only one.
    pub fn choose_decoder(&self, wanted: Option<&str>) -> Result<usize, BadInput> {
        let found = match wanted {
            Some(name) => self.find_decoders(name, &Key::default()).map_err(plain)?,
            None => (0..self.decoders.len()).collect(),
        };
        let decoder = only("decoder", &found, |index| self.decoders[index].name.to_string())?;
        if let Some(LateCandidates::Found(search)) = self.decoders[decoder].candidates {
            self.require_fixed(CodeRef::Found(search))?;
        }
        Ok(decoder)
    }

    /// The channel of this name, which `axis` must set. Without a name, the only one.
    pub fn choose_channel(
        &self,
        wanted: Option<&str>,
        axis: super::Axis,
    ) -> Result<usize, BadInput> {
        let name = |index: usize| self.channels[index].0.clone();
        let all: Vec<_> = (0..self.channels.len()).collect();
        let wanted = wanted
            .map_or_else(|| only("channel", &all, name).map(name), |wanted| Ok(wanted.into()))?;
        self.find_channel(&wanted, Some(axis), &Key::default()).map_err(plain)
    }

    fn require_fixed(&self, code: CodeRef) -> Result<(), BadInput> {
        if self.follows_the_point(code) {
            return Err(plain(Key::default().fault(
                format!("`{}` is designed anew at each point, and here there is no point", self.code_name(code)),
                "give the code a design point in place of `redesign`, or the optimizer an operating point",
            )));
        }
        Ok(())
    }
}
