//! From the text of an experiment to a document that conforms to the schema.

pub mod conform;
pub mod overrides;
pub mod schema;
pub mod source_text;
