//! Threads with stacks deep enough for deeply nested source.

use anyhow::{Context, Result, anyhow};
use std::thread;

const MAIN_STACK: usize = 256 << 20;

pub fn on_large_stack<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    thread::scope(|scope| {
        let builder = thread::Builder::new().name("slrd".into()).stack_size(MAIN_STACK);
        let worker = builder.spawn_scoped(scope, work).context("could not start a thread")?;
        worker.join().map_err(|_| anyhow!("slrd stopped on an internal error, so nothing is proved"))?
    })
}
