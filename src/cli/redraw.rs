//! `polarlab redraw`.

use super::CommandError;
use super::args::Inputs;

pub fn redraw(_: &Inputs) -> Result<(), CommandError> {
    Err(CommandError::Run("`redraw` is not built yet".into()))
}
