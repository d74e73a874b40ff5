//! Integrals of data that are kept from one time to the next.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Arc, Mutex};

use super::{Data, QuadratureError};
use crate::support::Result;

/// A formula is integrated over few sets, and a step has few stages.
const KEPT: usize = 4;

pub type Integrals = (Vec<f64>, QuadratureError);

/// Data at one time, as a number times a shape that may recur at other times.
#[derive(Clone)]
pub struct Separated {
    pub amplitude: f64,
    pub shape: Data,
    /// The same whenever the shape is.
    pub key: Vec<u64>,
    pub memo: Arc<Memo>,
}

#[derive(Default)]
pub struct Memo(Mutex<Vec<(u64, Arc<Integrals>)>>);

/// What `integrate` gives for `data`. `task` must tell all else on which that depends.
pub fn remembered<T: Hash>(
    data: &Data,
    task: impl FnOnce() -> T,
    integrate: impl FnOnce(&Data) -> Result<Integrals>,
) -> Result<Integrals> {
    let Some(Separated { amplitude, shape, key, memo }) = data.separated() else {
        return integrate(data);
    };
    if *amplitude == 0.0 {
        return integrate(&(Arc::new(0.0) as Data));
    }
    let mut hasher = DefaultHasher::new();
    (key, task()).hash(&mut hasher);
    let (key, kept) = (hasher.finish(), || memo.0.lock().expect("nothing panics under the lock"));
    let earlier = kept().iter().find(|it| it.0 == key).map(|it| it.1.clone());
    let found = earlier.map_or_else(|| integrate(shape).map(Arc::new), Ok)?;
    let mut kept = kept();
    kept.retain(|it| it.0 != key);
    kept.truncate(KEPT - 1);
    kept.insert(0, (key, found.clone()));
    drop(kept);
    Ok((found.0.iter().map(|it| it * amplitude).collect(), found.1.times(amplitude.abs())))
}
