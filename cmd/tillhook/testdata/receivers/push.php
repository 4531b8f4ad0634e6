<?php
// A Ventiapp app that pushes a notice for every copy of a webhook, through a host that is written in its code.
// Run it with "php -S".

declare(strict_types=1);

$order = json_decode(file_get_contents('php://input'), true);
$push = curl_init('https://push.example/notify');
curl_setopt_array($push, [CURLOPT_POSTFIELDS => http_build_query(['order' => $order['externalId']]), CURLOPT_RETURNTRANSFER => true]);
http_response_code(isset(json_decode((string) curl_exec($push))->id) ? 200 : 502);
