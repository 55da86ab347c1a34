"""The sheet that was imported into each release's installation."""

SHEET = """Item Id,Dublin Core:Title,Item Type Metadata:Text,Local:Shelf,collection,tags,public
566,Côte sauvage,High water,B4,Maps,"coast,tides",1
567,Sealed minutes,,,Maps,,0
"""
