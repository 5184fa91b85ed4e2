//! A stable counting sort into numbered bins.

/// Those of bin `b` are `entries[starts[b]..starts[b + 1]]`, in the order in which they came.
#[derive(Default)]
pub(super) struct Bins<T> {
    starts: Vec<u32>,
    entries: Vec<T>,
}

/// The bins that one entry goes into.
pub(super) trait Places {
    fn for_each(self, visit: impl FnMut(usize));
}

impl Places for usize {
    #[inline(always)]
    fn for_each(self, mut visit: impl FnMut(usize)) {
        visit(self);
    }
}

impl<T: Copy + Default> Bins<T> {
    #[inline]
    pub fn of(&self, bin: usize) -> &[T] {
        &self.entries[self.starts[bin] as usize..self.starts[bin + 1] as usize]
    }

    /// Sorts `all` into `count` bins, in place of what they held.
    #[inline(always)]
    pub fn sort(
        &mut self,
        count: usize,
        all: impl DoubleEndedIterator<Item = (T, impl Places)> + Clone,
    ) {
        self.starts.clear();
        self.starts.resize(count + 1, 0);
        let starts = &mut self.starts[..];
        all.clone().for_each(|(_, places)| places.for_each(|bin| starts[bin] += 1));
        for bin in 1..starts.len() {
            starts[bin] += starts[bin - 1];
        }
        self.entries.resize(starts[count] as usize, T::default());
        let entries = &mut self.entries[..];
        for (entry, places) in all.rev() {
            places.for_each(|bin| {
                starts[bin] -= 1;
                entries[starts[bin] as usize] = entry;
            });
        }
    }
}
