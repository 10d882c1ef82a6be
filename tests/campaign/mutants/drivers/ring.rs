use crate::runtime::*;
use crate::*;

pub unsafe fn scenario() {
    let mut order = Recency::new();
    let length = choose(4);
    for key in 0..length {
        inspect(&order);
        order.insert(Payload::new(key));
    }
    inspect(&order);
    attempt(|| match choose(2) {
        0 => _ = order.evict(),
        _ => _ = order.touch(&Payload::new(choose(length + 1))).map(|value| value.touch()),
    });
    inspect(&order);
}

unsafe fn inspect(order: &Recency<Payload>) {
    let mut entry = order.anchor;
    loop {
        let older = (*entry).older;
        ensure((*older).newer == entry);
        if older == order.anchor {
            return;
        }
        (*older).value.assume_init_ref().touch();
        entry = older;
    }
}
