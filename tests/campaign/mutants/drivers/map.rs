use crate::runtime::*;
use crate::*;

pub unsafe fn scenario() {
    let mut map = Map::new();
    let keys: &[usize] = [&[][..], &[1], &[3, 1, 5]][choose(3)];
    for &key in keys {
        attempt(|| map.insert(Payload::new(key), Payload::new(0)));
        inspect(map.root, 0);
    }
    attempt(|| match choose(3) {
        0 => drop(map.insert(Payload::new(choose(4)), Payload::new(0))),
        1 => _ = map.get(&Payload::new(choose(5))).map(Payload::touch),
        _ => map.clear(),
    });
    inspect(map.root, 0);
}

unsafe fn inspect(tree: Ptr<Payload, Payload>, depth: usize) {
    if let Some(node) = tree.0.as_ref() {
        ensure(depth < 8);
        node.entry.0.touch();
        node.entry.1.touch();
        inspect(node.left, depth + 1);
        inspect(node.right, depth + 1);
    }
}
