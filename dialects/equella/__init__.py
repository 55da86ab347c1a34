"""The EQUELLA dialect.

It has the rooms of every dialect (`urls`, `auth`, `errors`, `filters`, `views`, `representations`,
`schema`), and `inputs` for request bodies. Because it has records of its own, it also has:

    models, services    file areas, shared secrets and quick contributions
    oauth               clients, codes and tokens
    entities            one set of routes for schemas, collections, workflows and their like
    browse              topics, dynamic collections, activations and connectors
    transfer            loading these records from an institution export
"""
