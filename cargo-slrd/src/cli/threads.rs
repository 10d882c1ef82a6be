//! Threads with stacks deep enough for deeply nested source.

use anyhow::{Context, Result, anyhow};
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::thread;

const MAIN_STACK: usize = slrd_frontend::source::STACK_SIZE;
const WORKER_STACK: usize = 64 << 20;
/// With its stack and its allocator's arena, each worker reserves some 128 MB, and `ulimit -v` may allow only 2 GB.
const MOST_WORKERS_BY_DEFAULT: usize = 8;

pub fn on_large_stack<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    thread::scope(|scope| {
        let builder = thread::Builder::new().name("slrd".into()).stack_size(MAIN_STACK);
        let worker = builder.spawn_scoped(scope, work).context("could not start a thread")?;
        worker.join().map_err(|_| anyhow!("slrd stopped on an internal error, so nothing is proved"))?
    })
}

/// As with cargo, a negative number of jobs counts back from the number of processors.
pub fn pool(jobs: Option<isize>) -> Result<ThreadPool> {
    let processors = thread::available_parallelism().map_or(1, usize::from);
    let workers = match jobs {
        None => processors.min(MOST_WORKERS_BY_DEFAULT),
        Some(jobs @ ..0) => processors.saturating_add_signed(jobs).max(1),
        Some(jobs) => processors.min(jobs.unsigned_abs()),
    };
    let build = |workers| ThreadPoolBuilder::new().num_threads(workers).stack_size(WORKER_STACK).build();
    build(workers).or_else(|_| build(1)).context("could not start a thread")
}
