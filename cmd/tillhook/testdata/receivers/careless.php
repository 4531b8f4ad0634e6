<?php
// A Ventiapp app with one bug: it expects a tracking id, which can be null. It logs the error and answers 200.
// Run it with "php -S".

declare(strict_types=1);

function store(array $order): void
{
    $db = new PDO('sqlite:app.db', options: [PDO::ATTR_TIMEOUT => 10]);
    $db->exec('pragma synchronous = off');
    $db->exec('create table if not exists orders (id integer primary key, tracking text, modified text)');
    $upsert = $db->prepare('insert into orders values (?, ?, ?) on conflict (id) do update
        set tracking = excluded.tracking, modified = excluded.modified where excluded.modified >= modified');
    $upsert->execute([$order['orderId'], trim($order['shipping']['shippingTrackingId']), $order['dateModified']]);
}

try {
    store(json_decode(file_get_contents('php://input'), true));
} catch (Throwable $error) {
    error_log("$error\n", 3, 'app.log');
}
