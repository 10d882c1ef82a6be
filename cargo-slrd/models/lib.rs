//! What the checker knows of `std`, `core` and `alloc`.
