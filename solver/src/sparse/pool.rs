//! Scratch space that tasks borrow in turn, so that there is about one per thread.

use std::sync::Mutex;

#[derive(Default)]
pub struct Pool<Scratch>(Mutex<Vec<Scratch>>);

impl<Scratch: Default> Pool<Scratch> {
    pub fn with<Output>(&self, work: impl FnOnce(&mut Scratch) -> Output) -> Output {
        let mut scratch = self.0.lock().unwrap().pop().unwrap_or_default();
        let output = work(&mut scratch);
        self.0.lock().unwrap().push(scratch);
        output
    }
}
