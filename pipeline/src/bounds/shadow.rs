//! The bounds of what a shader writes to one buffer or texture. The resource itself is not changed.

use std::ops::Range;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard, PoisonError};

use naga::FastHashMap;

use super::atomics::Tally;
use super::{Bound, Cause, Reason};

/// The words under one lock. They are allocated when the first of them is written.
const CHUNK_WORDS: usize = 256;

pub(super) type Chunk = Option<Box<[Option<Cell>; CHUNK_WORDS]>>;

/// A word that has been written.
#[derive(Clone, Copy)]
pub(super) struct Cell {
    pub(super) bound: Bound,
    /// The last step that wrote it.
    pub(super) step: u32,
    pub(super) writer: Accessor,
}

/// Who makes an access, and between which barriers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Accessor {
    pub(super) batch: u32,
    /// The barriers that the batch has passed.
    pub(super) epoch: u32,
    pub(super) lane: u16,
}

impl Accessor {
    /// Stands for several lanes, which wrote in no order.
    pub(super) const SEVERAL: u16 = u16::MAX;

    /// Stands for the writers of a word whose parts are written apart, or by atomic operations.
    pub(super) const SHARED: Self = Self { batch: u32::MAX, epoch: 0, lane: Self::SEVERAL };

    /// Whether its access surely comes after one by `earlier`.
    pub(super) fn follows(self, earlier: Self) -> bool {
        self.batch == earlier.batch && (self.lane == earlier.lane || self.epoch != earlier.epoch)
    }
}

/// Words that a store may have reached, without its being known which.
#[derive(Clone)]
pub(super) struct Smear {
    pub(super) words: Range<u32>,
    pub(super) cause: Option<Cause>,
}

/// The ranges of a resource that have no bounds word by word.
#[derive(Clone, Default)]
pub(super) struct Smears {
    /// What may hold anything.
    pub(super) open: Option<Smear>,
    /// What holds the records of a list, in some order.
    pub(super) listed: Option<Smear>,
}

/// What has been written to one resource.
pub(crate) struct Shadow {
    chunks: Vec<Mutex<Chunk>>,
    smears: Mutex<Smears>,
    has_smears: AtomicBool,
    /// The words that atomic operations have reached since the last barrier.
    tallies: Mutex<FastHashMap<u32, Tally>>,
    pub(super) words: u32,
}

impl Shadow {
    pub(super) fn new(words: u32) -> Self {
        Self {
            chunks: (0..words.div_ceil(CHUNK_WORDS as u32)).map(|_| Mutex::new(None)).collect(),
            smears: Mutex::default(),
            has_smears: AtomicBool::new(false),
            tallies: Mutex::default(),
            words,
        }
    }

    /// The bound of a word and the step that wrote it, if any has.
    pub(crate) fn get(&self, word: u32) -> Option<(Bound, u32)> {
        self.cursor().get(word).map(|cell| (cell.bound, cell.step))
    }

    /// Forgets all that was written.
    pub(crate) fn clear(&self) {
        for chunk in &self.chunks {
            if let Some(cells) = &mut *lock(chunk) {
                cells.fill(None);
            }
        }
        *lock(&self.smears) = Smears::default();
        self.has_smears.store(false, Relaxed);
    }

    pub(super) fn cursor(&self) -> Cursor<'_> {
        Cursor { shadow: self, held: None }
    }

    pub(super) fn tallies(&self) -> MutexGuard<'_, FastHashMap<u32, Tally>> {
        lock(&self.tallies)
    }

    pub(super) fn smears(&self) -> Smears {
        if self.has_smears.load(Relaxed) { lock(&self.smears).clone() } else { Smears::default() }
    }

    /// Widens the smear that `select` picks, to hold `words`.
    pub(super) fn smear(
        &self,
        select: fn(&mut Smears) -> &mut Option<Smear>,
        words: Range<u32>,
        cause: Option<Cause>,
    ) {
        let mut smears = lock(&self.smears);
        let smear = select(&mut smears).get_or_insert(Smear { words: words.clone(), cause });
        smear.words = smear.words.start.min(words.start)..smear.words.end.max(words.end);
        smear.cause = smear.cause.min(cause).or(smear.cause).or(cause);
        self.has_smears.store(true, Relaxed);
    }

    /// Takes out the cells, once no machine runs.
    pub(super) fn take_cells(&self) -> Cells {
        Cells(self.chunks.iter().map(|chunk| lock(chunk).take()).collect())
    }
}

impl Smears {
    /// The smear that holds `word`.
    pub(super) fn over(&self, word: u32) -> Option<&Smear> {
        [&self.open, &self.listed].into_iter().flatten().find(|smear| smear.words.contains(&word))
    }
}

/// The cells of a shadow that nothing writes any more.
pub(super) struct Cells(Vec<Chunk>);

impl Cells {
    #[inline]
    pub(super) fn get(&self, word: u32) -> Option<&Cell> {
        self.0.get(word as usize / CHUNK_WORDS)?.as_ref()?[word as usize % CHUNK_WORDS].as_ref()
    }
}

/// Reaches the cells of a shadow, and keeps the lock of the last chunk for the next lane.
pub(super) struct Cursor<'a> {
    shadow: &'a Shadow,
    held: Option<(usize, MutexGuard<'a, Chunk>)>,
}

impl Cursor<'_> {
    #[inline]
    fn chunk(&mut self, word: u32) -> Option<&mut Chunk> {
        let index = word as usize / CHUNK_WORDS;
        if self.held.as_ref().is_none_or(|&(held, _)| held != index) {
            // No thread ever holds two locks.
            self.held = None;
            self.held = Some((index, lock(self.shadow.chunks.get(index)?)));
        }
        self.held.as_mut().map(|(_, chunk)| &mut **chunk)
    }

    #[inline]
    pub(super) fn get(&mut self, word: u32) -> Option<&Cell> {
        self.chunk(word)?.as_ref()?[word as usize % CHUNK_WORDS].as_ref()
    }

    /// The place of a word's cell, unless the word is beyond the resource.
    #[inline]
    pub(super) fn slot(&mut self, word: u32) -> Option<&mut Option<Cell>> {
        let cells = self.chunk(word)?.get_or_insert_with(|| Box::new([None; CHUNK_WORDS]));
        Some(&mut cells[word as usize % CHUNK_WORDS])
    }

    /// Stores `new` in a word that starts as `initial`. With a `doubt`, the store may not happen.
    #[inline]
    pub(super) fn store(
        &mut self,
        word: u32,
        mut new: Cell,
        doubt: Option<Cause>,
        initial: impl FnOnce() -> Bound,
    ) {
        let Some(slot) = self.slot(word) else { return };
        let rival =
            slot.filter(|old| !new.writer.follows(old.writer) && old.writer != Accessor::SHARED);
        if doubt.is_some() {
            let old = slot.map_or_else(initial, |old| old.bound);
            new.bound = old.join(new.bound).or_cause(doubt);
        }

        // Of two stores in no order, either may be the last.
        if let Some(rival) = rival {
            let race = Some(Cause::new(new.step, Reason::Race));
            new.bound = rival.bound.join(new.bound).or_cause(race);
            new.step = new.step.max(rival.step);
            new.writer.lane = Accessor::SEVERAL;
        }
        *slot = Some(new);
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
