//! What a plot gives.

pub struct Figure {
    pub svg: String,
    /// The same for pgfplots.
    pub tex: String,
    /// Sentences that explain its symbols, for the caption.
    pub notes: Vec<String>,
}
