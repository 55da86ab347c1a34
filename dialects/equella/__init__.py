"""The EQUELLA dialect.

It has the modules that every dialect has. Because it keeps records of its own, it also has:

    models      OAuth clients, file areas, courses, topics and the like
    entities    what the shared routes need to know of schemas, collections, workflows and others
    soap        the SOAP operations, over the same services as the REST routes
    transfer    the steps that load these records from an institution export
"""
