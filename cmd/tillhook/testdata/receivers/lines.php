<?php
// A sound Orderspace app: a pre-fork server fills an inbox, and a worker keeps a row for each line and an audit log.
// "php lines.php" starts both.

declare(strict_types=1);

const SIGNING_KEY = 'lines-key';

function sql(string $statement, array $args = []): array
{
    static $db;
    if ($db === null) {
        $db = new PDO('sqlite:app.db', options: [PDO::ATTR_TIMEOUT => 10]);
        $db->exec('pragma synchronous = off');
    }
    $query = $db->prepare($statement);
    $query->execute($args);
    return $query->fetchAll(PDO::FETCH_ASSOC);
}

function receive(): int
{
    $body = file_get_contents('php://input');
    $wanted = base64_encode(hash_hmac('sha256', $body, SIGNING_KEY, true));
    if (!hash_equals($wanted, $_SERVER['HTTP_X_ORDERSPACE_SIGNATURE'] ?? '')) {
        return 401;
    }
    foreach (json_decode($body, true) as $event) {
        if (in_array($event['event'], ['order.created', 'order.updated'], true)) {
            sql('insert into inbox (event, order_id) values (?, ?)', [$event['event'], $event['data']['order']['id']]);
        }
    }
    return 200;
}

// A payload may be stale, so the order is always read from the API.
function fetchOrder(string $id): ?array
{
    $curl = curl_init("https://api.orderspace.com/v1/orders/$id");
    curl_setopt($curl, CURLOPT_HTTPHEADER, ['Authorization: Bearer dev-token']);
    curl_setopt($curl, CURLOPT_RETURNTRANSFER, true);
    $body = curl_exec($curl);
    return curl_getinfo($curl, CURLINFO_RESPONSE_CODE) === 200 ? json_decode($body, true)['order'] : null;
}

function store(string $event, array $order): void
{
    sql('begin immediate');
    sql('delete from lines where order_id = ?', [$order['id']]);
    foreach ($order['order_lines'] as $line) {
        sql('insert into lines values (?, ?, ?, ?)', [$order['id'], $order['status'], $line['sku'], $line['quantity']]);
    }
    sql("insert into audit values (datetime('now'), ?, ?)", [$event, $order['id']]);
    sql('commit');
}

function work(): never
{
    while (true) {
        foreach (sql('select * from inbox where due <= ?', [time()]) as $job) {
            $order = fetchOrder($job['order_id']);
            if ($order === null) {
                sql('update inbox set due = ? where id = ?', [time() + 1, $job['id']]);
                continue;
            }
            store($job['event'], $order);
            sql('delete from inbox where id = ?', [$job['id']]);
        }
        usleep(20_000);
    }
}

if (PHP_SAPI === 'cli-server') {
    http_response_code(receive());
    exit;
}
sql('pragma journal_mode = wal');
sql('create table inbox (id integer primary key, event text, order_id text, due integer default 0)');
sql('create table lines (order_id text, status text, sku text, quantity integer)');
sql('create table audit (at text, event text, order_id text)');
putenv('PHP_CLI_SERVER_WORKERS=3');
$server = proc_open([PHP_BINARY, '-S', '127.0.0.1:' . getenv('PORT'), __FILE__], [], $pipes);
work();
