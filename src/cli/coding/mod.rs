//! `polarlab encode` and `polarlab decode`.

use super::CommandError;

#[derive(clap::Args)]
pub struct EncodeArguments {}

#[derive(clap::Args)]
pub struct DecodeArguments {}

pub fn encode(_: &EncodeArguments) -> Result<(), CommandError> {
    Err(CommandError::Run("`encode` is not built yet".into()))
}

pub fn decode(_: &DecodeArguments) -> Result<(), CommandError> {
    Err(CommandError::Run("`decode` is not built yet".into()))
}
