//! From the text of an experiment to a document that conforms to the schema.

pub mod conform;
pub mod overrides;
mod polynomial;
pub mod schema;
pub mod source_text;
