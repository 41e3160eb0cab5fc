//! An experiment as a graph of stages, the scheduler that runs it, and the store that remembers it.

mod execute;
mod graph;
mod journal;
mod schedule;
mod stage;
mod store;

pub use execute::survey;
pub use graph::{Graph, Shard};
pub use schedule::{Event, Observer, Outcome, run};
pub use stage::{ALGORITHMS, Output, StageId};
pub use store::{FORMAT, Store, entry_name};
