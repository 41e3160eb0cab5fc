//! A search's checkpoint: the answers that its evaluator has had, saved in small segments.

use super::store::{Store, entry_name};
use crate::halt::Halt;
use crate::optimize::{Journal, Step};
use crate::units::Frames;
use std::collections::BTreeMap;
use std::time::{Duration, Instant};

/// The most work that a kill can undo, besides the jobs that were running.
pub const CHECKPOINT: Duration = Duration::from_millis(1000);

type Answers = BTreeMap<String, String>;

pub struct StoredJournal<'a> {
    store: &'a Store,
    folder: String,
    saved: Answers,
    unsaved: Answers,
    last_saved: Instant,
    progress: &'a dyn Fn(Frames, &[Step]),
}

impl<'a> StoredJournal<'a> {
    pub fn open(
        store: &'a Store,
        folder: String,
        progress: &'a dyn Fn(Frames, &[Step]),
    ) -> Result<Self, Halt> {
        let mut saved = Answers::new();
        for segment in store.list(&folder) {
            saved.extend(store.load::<Answers>(&segment)?.unwrap_or_default());
        }
        Ok(Self {
            store,
            folder,
            saved,
            unsaved: Answers::new(),
            last_saved: Instant::now(),
            progress,
        })
    }

    pub fn save(&mut self) -> Result<(), Halt> {
        if !self.unsaved.is_empty() {
            self.store.save(&entry_name(&self.folder, &self.unsaved), &self.unsaved)?;
            self.saved.extend(std::mem::take(&mut self.unsaved));
        }
        self.last_saved = Instant::now();
        Ok(())
    }

    /// Joins the segments into one, which lets a larger budget go on from here.
    pub fn close(mut self) -> Result<(), Halt> {
        self.saved.append(&mut self.unsaved);
        let whole = entry_name(&self.folder, &self.saved);
        self.store.save(&whole, &self.saved)?;
        self.store
            .list(&self.folder)
            .iter()
            .filter(|&name| *name != whole)
            .for_each(|name| self.store.remove(name));
        Ok(())
    }
}

impl Journal for StoredJournal<'_> {
    fn recall(&self, key: &str) -> Option<&str> {
        self.saved.get(key).or(self.unsaved.get(key)).map(String::as_str)
    }

    fn note(&mut self, key: String, answer: String) {
        self.unsaved.insert(key, answer);
    }

    fn pause(&mut self, spent: Frames, steps: &[Step]) -> Result<(), Halt> {
        (self.progress)(spent, steps);
        if self.last_saved.elapsed() >= CHECKPOINT { self.save() } else { Ok(()) }
    }
}
