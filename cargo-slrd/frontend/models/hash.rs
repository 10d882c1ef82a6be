pub trait Hash {
    fn hash<H: Hasher>(&self, state: &mut H);
    fn hash_slice<H: Hasher>(values: &[Self], state: &mut H);
}

impl<T: ?Sized + Hash> Hash for &T { fn hash<H: Hasher>(&self, state: &mut H) { T::hash(&**self, state) } }
impl<T: ?Sized + Hash> Hash for &mut T { fn hash<H: Hasher>(&self, state: &mut H) { T::hash(&**self, state) } }

pub trait Hasher {
    fn finish(&self) -> u64;
    fn write(&mut self, bytes: &[u8]);
    fn write_u8(&mut self, value: u8);
    fn write_u16(&mut self, value: u16);
    fn write_u32(&mut self, value: u32);
    fn write_u64(&mut self, value: u64);
    fn write_u128(&mut self, value: u128);
    fn write_usize(&mut self, value: usize);
    fn write_i8(&mut self, value: i8);
    fn write_i16(&mut self, value: i16);
    fn write_i32(&mut self, value: i32);
    fn write_i64(&mut self, value: i64);
    fn write_i128(&mut self, value: i128);
    fn write_isize(&mut self, value: isize);
    fn write_length_prefix(&mut self, length: usize);
}

pub trait BuildHasher {
    type Hasher: Hasher;
    fn build_hasher(&self) -> Self::Hasher;
    fn hash_one<T: Hash>(&self, value: T) -> u64;
}

#[opaque] pub struct DefaultHasher;
#[opaque] pub struct RandomState;

impl DefaultHasher { pub fn new() -> Self; }
impl Default for DefaultHasher { fn default() -> Self; }
impl Hasher for DefaultHasher {
    fn finish(&self) -> u64;
    fn write(&mut self, bytes: &[u8]);
}

impl RandomState { pub fn new() -> Self; }
impl Default for RandomState { fn default() -> Self; }
impl Clone for RandomState { fn clone(&self) -> Self; }
impl BuildHasher for RandomState {
    type Hasher = DefaultHasher;
    fn build_hasher(&self) -> DefaultHasher;
}
