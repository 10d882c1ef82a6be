use crate::runtime::*;
use crate::*;

pub unsafe fn scenario() {
    let mut queue = Queue::new();
    for key in 0..choose(4) {
        inspect(&queue);
        queue.push(Payload::new(key));
    }
    inspect(&queue);
    attempt(|| match choose(5) {
        0 => drop(queue.pop()),
        1 => _ = queue.peek().map(Payload::touch),
        2 => queue.clear(),
        3 => queue.iter().take(8).for_each(Payload::touch),
        _ => queue.retain(|value| {
            value.touch();
            may_panic();
            coin()
        }),
    });
    inspect(&queue);
}

unsafe fn inspect(queue: &Queue<Payload>) {
    let (mut last, mut node) = (std::ptr::null_mut(), queue.head);
    for _ in 0..8 {
        let Some(cell) = node.as_ref() else { return ensure(last == queue.tail) };
        cell.value.touch();
        (last, node) = (node, cell.next);
    }
    ensure(false);
}
