summary: A ticket is sold, and used three days later
steps:
  - event: ticket.sold
    as: ticket
    set:
      seats: 2
  - wait: 3d
  - event: ticket.used
    id: ${ticket}
    set:
      note: Admitted ${ticket.holder}
